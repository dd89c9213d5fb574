<?xml version="1.0" encoding="UTF-8"?>
<RuleSet>
  <name>Track management</name>

  <rule name="first_report">
    <condition txt="If a remote report lies in the window of a local track">
      <var name="remote_position" varType="position"/>
      <var name="local_track" varType="track"/>
    </condition>
    <action txt="begin a tentative correlation">
      <var name="tentative" varType="boolean"/>
    </action>
  </rule>

  <rule name="correlate">
    <condition txt="If a second report lies in the window">
      <var name="remote_position" varType="position"/>
      <var name="tentative" varType="boolean"/>
    </condition>
    <action txt="hold a common track, and request correlation">
      <var name="common_track" varType="track"/>
    </action>
  </rule>

  <rule name="drop_higher">
    <condition txt="If the common track has the lower number of the remote one">
      <var name="common_track" varType="track"/>
    </condition>
    <action txt="drop the local number">
      <var name="drop_report" varType="message"/>
    </action>
  </rule>

  <rule name="r2_shift">
    <condition txt="If our quality leads that of the common track by 2">
      <var name="common_track" varType="track"/>
      <var name="track_quality" varType="integer"/>
    </condition>
    <action txt="assume reporting responsibility">
      <var name="responsibility" varType="boolean"/>
    </action>
  </rule>

  <rule name="first_distant">
    <condition txt="If a report of the common track lies beyond 1.5 windows">
      <var name="remote_position" varType="position"/>
      <var name="common_track" varType="track"/>
    </condition>
    <action txt="note the distance">
      <var name="distant" varType="boolean"/>
    </action>
  </rule>

  <rule name="decorrelate">
    <condition txt="If the next report does too">
      <var name="remote_position" varType="position"/>
      <var name="distant" varType="boolean"/>
    </condition>
    <action txt="give the local track a new number">
      <var name="local_track" varType="track"/>
    </action>
  </rule>

  <rule name="status_change">
    <condition txt="If the simulation status of a track changes">
      <var name="simulation_status" varType="boolean"/>
    </condition>
    <action txt="drop the track">
      <var name="drop_report" varType="message"/>
    </action>
  </rule>
</RuleSet>
