<?xml version="1.0" encoding="UTF-8"?>
<Scenario format="1" dictionary="demo" tolerance="3s">
  <description>
    The system's sensor turns a live track into a simulated one, and the system drops it.
  </description>
  <Driver stn="00200"/>
  <System stn="00100"/>
  <Assertions file="drop-track.tl"/>

  <Track name="local" tn="03000" tail="C18004" quality="12"
         latitude="32.2" longitude="-110.9" altitude="20000"/>
  <Tolerance field="latitude" value="0.005"/>
  <Tolerance field="longitude" value="0.005"/>

  <Pair name="live_track">
    <description>The system reports a live track</description>
    <Output message="J3.2" track="local" simulated="false"/>
  </Pair>

  <Pair name="live_track_again">
    <description>It reports the track again</description>
    <Output message="J3.2" track="local" simulated="false" after="12s"/>
  </Pair>

  <Pair name="status_change">
    <description>The track is now simulated</description>
    <Output message="J3.2" track="local" simulated="true" after="12s"/>
  </Pair>

  <Pair name="drop" rule="status_change">
    <description>The system drops it</description>
    <Output message="J7.0" tn="03000" action="DROP" after="1s"/>
  </Pair>
</Scenario>
