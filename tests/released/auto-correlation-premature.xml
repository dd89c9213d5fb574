<?xml version="1.0" encoding="UTF-8"?>
<Scenario format="1" dictionary="demo" tolerance="3s">
  <description>
    A faulty system, to run auto-correlation.xml against. It correlates after one remote report,
    and then drops the wrong track.
  </description>
  <Driver stn="00200"/>
  <System stn="00100"/>
  <Assertions file="auto-correlation.tl"/>

  <Track name="local" tn="03000" tail="C18004" quality="12"
         latitude="32.2" longitude="-110.9" altitude="20000"/>
  <Track name="remote" tn="00500" tail="C18001" quality="12"
         latitude="32.2" longitude="-110.9" altitude="20000"/>
  <Tolerance field="latitude" value="0.005"/>
  <Tolerance field="longitude" value="0.005"/>

  <Pair name="local_track">
    <description>The system reports its own track</description>
    <Output message="J3.2" track="local"/>
  </Pair>

  <Pair name="local_track_again">
    <description>It reports the track again</description>
    <Output message="J3.2" track="local" after="11.99s"/>
  </Pair>

  <Pair name="premature_correlation">
    <description>One remote report brings a correlation request</description>
    <Input message="J3.2" track="remote" after="10ms"/>
    <Output message="J7.2" retained_tn="00500" dropped_tn="03000" after="10s"/>
  </Pair>

  <Pair name="wrong_drop">
    <description>The system drops the track that it asked to retain</description>
    <Output message="J7.0" tn="00500" action="DROP" after="1s"/>
  </Pair>
</Scenario>
