<?xml version="1.0" encoding="UTF-8"?>
<!--
  Fast DDS with room in shared memory for camera frames. Its own segment is 512 kB, less than one
  frame, so frames are lost or sent again. A sender's segment is the one that counts: give this
  profile to the camera's process as well as to the stabilizer's.

      export FASTRTPS_DEFAULT_PROFILES_FILE=/path/to/fastdds.xml   # Humble, Jazzy
      export FASTDDS_DEFAULT_PROFILES_FILE=/path/to/fastdds.xml    # Kilted and later

  With ROS_LOCALHOST_ONLY=1, use fastdds_localhost.xml. On Humble this one would open the network.
-->
<profiles xmlns="http://www.eprosima.com/XMLSchemas/fastRTPS_Profiles">
  <transport_descriptors>
    <transport_descriptor>
      <transport_id>frames_in_shared_memory</transport_id>
      <type>SHM</type>
      <maxMessageSize>8388608</maxMessageSize>
      <!-- Five 1080p colour frames. It counts towards the memory of each process at both ends. -->
      <segment_size>33554432</segment_size>
      <!-- Beside UDP, a frame travels in pieces of 64 kB, and each takes a place in the queue. -->
      <port_queue_capacity>4096</port_queue_capacity>
    </transport_descriptor>
    <!-- Discovery, and every other host. -->
    <transport_descriptor>
      <transport_id>network</transport_id>
      <type>UDPv4</type>
    </transport_descriptor>
  </transport_descriptors>

  <participant profile_name="eis_ros" is_default_profile="true">
    <rtps>
      <userTransports>
        <transport_id>frames_in_shared_memory</transport_id>
        <transport_id>network</transport_id>
      </userTransports>
      <useBuiltinTransports>false</useBuiltinTransports>
      <!-- A driver that was killed and comes back may miss our first answer, and must then wait
           for our next announcement. By default that is up to 3 s away. -->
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
