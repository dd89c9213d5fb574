<?xml version="1.0" encoding="UTF-8"?>
<!-- A module for tests/hla/range.xml, with a parameter of each kind. -->
<objectModel xmlns="http://standards.ieee.org/IEEE1516-2010">
  <modelIdentification><name>Reports</name></modelIdentification>
  <interactions>
    <interactionClass>
      <name>HLAinteractionRoot</name>
      <interactionClass>
        <name>Status</name><transportation>HLAreliable</transportation><order>TimeStamp</order>
        <parameter><name>Serial</name><dataType>HLAinteger64BE</dataType></parameter>
        <parameter><name>Armed</name><dataType>HLAboolean</dataType></parameter>
        <parameter><name>Motion</name><dataType>Motion</dataType></parameter>
        <parameter><name>Report</name><dataType>Report</dataType></parameter>
      </interactionClass>
    </interactionClass>
  </interactions>
</objectModel>
