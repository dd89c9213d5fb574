<?xml version="1.0" encoding="UTF-8"?>
<Scenario format="1" dictionary="demo" tolerance="3s">
  <description>
    Two remote reports at the position of the system's track make the two tracks one.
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

  <Pair name="tentative_correlation" rule="first_report">
    <description>One remote report is not enough</description>
    <Input message="J3.2" track="remote" after="12s"/>
    <NoOutput message="J7.2" for="12s"/>
  </Pair>

  <Pair name="correlation" rule="correlate">
    <description>A second one brings a correlation request</description>
    <Input message="J3.2" track="remote"/>
    <Output message="J7.2" retained_tn="00500" dropped_tn="03000" after="12s"/>
  </Pair>

  <Pair name="drop" rule="drop_higher">
    <description>The system drops its track, which has the higher number</description>
    <Output message="J7.0" tn="03000" action="DROP" after="2s"/>
  </Pair>
</Scenario>
