# For an operator who watches stabilized/image/compressed over a slow or lossy link.
# Two settings cannot be parameters, and docs/link.md explains both:
#   on the robot    export FASTRTPS_DEFAULT_PROFILES_FILE=/path/to/fastdds_link.xml
#   at the station  sudo sysctl net.ipv4.ipfrag_time=3 net.ipv4.ipfrag_high_thresh=134217728
/**:
  ros__parameters:
    # Half the bytes of the default. A frame should fit in a 64 kB datagram; 720p needs 20 to 30.
    jpeg_quality: 50

    # A lost frame is sent again only while it is among the last three, so none waits long for it.
    qos_overrides:
      stabilized/image/compressed:
        publisher:
          depth: 3
