<?xml version="1.0" encoding="UTF-8"?>
<!-- The draft of `first_report -> correlate -> r2_shift`, filled in. -->
<Scenario format="1" dictionary="demo" tolerance="3s">
  <description>first_report, then correlate, then r2_shift</description>
  <Driver stn="00200"/>
  <Driver stn="00300"/>
  <System stn="00100"/>
  <Rules file="rules.xml"/>
  <Assertions file="auto-correlation.tl"/>
  <Assertions file="r2-shift.tl"/>

  <Track name="local" tn="03000" quality="12" latitude="32.2" longitude="-110.9"/>
  <Track name="remote" tn="00500" quality="12" latitude="32.2" longitude="-110.9"/>
  <Track name="far" tn="00600" quality="12" latitude="34.0" longitude="-112.0"/>
  <Tolerance field="latitude" value="0.005"/>
  <Tolerance field="longitude" value="0.005"/>

  <Pair name="local_track">
    <description>The system reports its own track</description>
    <Output message="J3.2" track="local"/>
  </Pair>

  <Pair name="first_report" rule="first_report">
    <description>One report in the window is not enough, whatever lies outside it</description>
    <Input message="J3.2" track="far" stn="00300" after="1s" repeat="3" every="4s"/>
    <Input message="J3.2" track="remote" after="1s"/>
    <NoOutput message="J7.2" for="12s"/>
  </Pair>

  <Pair name="correlate" rule="correlate">
    <description>A second one brings a correlation request</description>
    <Input message="J3.2" track="remote"/>
    <Output message="J7.2" retained_tn="00500" dropped_tn="03000" after="3s" within="15s"/>
  </Pair>

  <Pair name="drop" rule="drop_higher">
    <description>The system drops its track, which has the higher number</description>
    <Output message="J7.0" tn="03000" action="DROP" after="1s"/>
  </Pair>

  <Pair name="r2_shift" rule="r2_shift">
    <description>With a quality lead of 2, the system reports the track, by either number</description>
    <Input message="J3.2" track="remote" quality="10" after="12s"/>
    <Output message="J3.2" track="local" after="12s"><Field name="tn" oneOf="00500 | 03000"/></Output>
  </Pair>

  <Input message="J7.0" tn="00600" action="DROP" stn="00300" after="1s"/>
</Scenario>
