<?xml version="1.0" encoding="UTF-8"?>
<!--
  fastdds.xml, which explains the other figures, for a robot that is watched over a slow or lossy
  link. A process with this profile never waits for the network. It is not for raw frames that must
  reach another host, since most of such a frame finds the buffer full. See docs/drive.md.

      export FASTRTPS_DEFAULT_PROFILES_FILE=/path/to/fastdds_link.xml   # Humble, Jazzy
      export FASTDDS_DEFAULT_PROFILES_FILE=/path/to/fastdds_link.xml    # Kilted and later
-->
<profiles xmlns="http://www.eprosima.com/XMLSchemas/fastRTPS_Profiles">
  <transport_descriptors>
    <transport_descriptor>
      <transport_id>frames_in_shared_memory</transport_id>
      <type>SHM</type>
      <maxMessageSize>8388608</maxMessageSize>
      <segment_size>33554432</segment_size>
      <port_queue_capacity>4096</port_queue_capacity>
    </transport_descriptor>
    <transport_descriptor>
      <transport_id>network</transport_id>
      <type>UDPv4</type>
      <!-- What waits here is the operator's delay. Fast DDS needs room for one 64 kB datagram. -->
      <sendBufferSize>65536</sendBufferSize>
      <!-- Drop a datagram that finds the buffer full, where the default makes publish() wait. -->
      <non_blocking_send>true</non_blocking_send>
    </transport_descriptor>
    <!-- A socket that the link cannot fill, so that processes on the robot still find each other. -->
    <transport_descriptor>
      <transport_id>loopback</transport_id>
      <type>UDPv4</type>
      <interfaceWhiteList>
        <address>127.0.0.1</address>
      </interfaceWhiteList>
    </transport_descriptor>
  </transport_descriptors>

  <participant profile_name="eis_ros" is_default_profile="true">
    <rtps>
      <userTransports>
        <transport_id>frames_in_shared_memory</transport_id>
        <transport_id>network</transport_id>
        <!-- Last: ahead of the network, it shuts other hosts out. -->
        <transport_id>loopback</transport_id>
      </userTransports>
      <useBuiltinTransports>false</useBuiltinTransports>
      <builtin>
        <discovery_config>
          <leaseAnnouncement>
            <sec>0</sec>
            <nanosec>300000000</nanosec>
          </leaseAnnouncement>
        </discovery_config>
      </builtin>
    </rtps>
  </participant>
</profiles>
