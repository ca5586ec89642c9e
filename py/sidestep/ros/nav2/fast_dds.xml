<?xml version="1.0" encoding="UTF-8"?>
<!-- The relay's settings for Fast DDS, unless the user has a file of their own. -->
<profiles xmlns="http://www.eprosima.com/XMLSchemas/fastRTPS_Profiles">
  <!-- Fast DDS 3 would fetch a description of each type that it hears of, and reject the bridge's. -->
  <participant profile_name="relay" is_default_profile="true">
    <rtps>
      <propertiesPolicy>
        <properties>
          <property><name>fastdds.type_propagation</name><value>disabled</value></property>
        </properties>
      </propertiesPolicy>
    </rtps>
  </participant>
  <!-- An answer is dropped if its client is not discovered in this time. The usual is 0.1 s. -->
  <data_writer profile_name="service">
    <qos>
      <reliability><max_blocking_time><sec>5</sec></max_blocking_time></reliability>
    </qos>
  </data_writer>
</profiles>
