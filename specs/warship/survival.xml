<?xml version="1.0" encoding="UTF-8"?>
<!-- The family of warship.xml, with federates that can miss. Each shares every port. -->
<entityStructure version="1">
  <entity name="Engagement">
    <aspect name="federates">
      <entity name="target">
        <model file="target.devs"/>
        <specialization name="target_kind">
          <entity name="diver"><variable name="HEIGHT" value="HIGH"/></entity>
          <entity name="skimmer"><variable name="HEIGHT" value="LOW"/></entity>
        </specialization>
      </entity>
      <entity name="maneuver"><model file="survival.devs" top="Maneuver"/></entity>
      <entity name="sensor">
        <model file="survival.devs" top="Sensor"/>
        <specialization name="sensor_kind">
          <entity name="radar">
            <variable name="REACH_LOW" value="1"/>
            <variable name="DETECTION" value="95"/>
          </entity>
          <entity name="infrared">
            <variable name="REACH_HIGH" value="2"/>
            <variable name="REACH_LOW" value="2"/>
            <variable name="DETECTION" value="80"/>
          </entity>
        </specialization>
      </entity>
      <entity name="cfcs"><model file="ship.devs" top="FireControl"/></entity>
      <entity name="weapon">
        <specialization name="weapon_kind">
          <entity name="missile"><model file="survival.devs" top="Missile"/></entity>
          <entity name="gun"><model file="survival.devs" top="Gun"/></entity>
        </specialization>
      </entity>
    </aspect>
  </entity>
</entityStructure>
