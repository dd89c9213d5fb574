<?xml version="1.0" encoding="UTF-8"?>
<entityStructure version="1">
  <entity name="Engagement">
    <aspect name="sides">

      <entity name="target">
        <model file="target.devs"/>
        <publish interaction="position"/>
        <publish interaction="impact"/>
        <subscribe interaction="hit"/>
        <specialization name="target_kind">
          <entity name="diver"><variable name="HEIGHT" value="HIGH"/></entity>
          <entity name="skimmer"><variable name="HEIGHT" value="LOW"/></entity>
        </specialization>
      </entity>

      <entity name="warship">
        <aspect name="systems">
          <entity name="maneuver">
            <model file="ship.devs" top="Maneuver"/>
            <publish interaction="on_course"/>
            <subscribe interaction="turn"/>
            <subscribe interaction="impact"/>
          </entity>

          <entity name="sensor">
            <model file="ship.devs" top="Sensor"/>
            <publish interaction="track">
              <parameter name="range"/>
              <parameter name="height"/>
            </publish>
            <subscribe interaction="position"/>
            <specialization name="sensor_kind">
              <entity name="radar" description="Sees far, but not under the horizon">
                <variable name="REACH_HIGH" value="3"/>
                <variable name="REACH_LOW" value="1"/>
              </entity>
              <entity name="infrared">
                <variable name="REACH_HIGH" value="2"/>
                <variable name="REACH_LOW" value="2"/>
              </entity>
            </specialization>
          </entity>

          <!-- With no data declared, a model shares every port under its own name. -->
          <entity name="cfcs"><model file="ship.devs" top="FireControl"/></entity>

          <entity name="weapon">
            <publish interaction="hit"/>
            <subscribe interaction="engage"/>
            <specialization name="weapon_kind">
              <entity name="missile"><model file="weapons.devs" top="Missile"/></entity>
              <entity name="gun"><model file="weapons.devs" top="Gun"/></entity>
            </specialization>
          </entity>
        </aspect>
      </entity>

    </aspect>
  </entity>
</entityStructure>
