# For a person who drives by the image: the whole field of view, with no delay. Its edges may come
# from earlier frames, so it is not for perception. See docs/operator.md.
#
# Over a slow or lossy link, two more settings are needed, which docs/link.md explains:
#   on the robot    export FASTRTPS_DEFAULT_PROFILES_FILE=/path/to/fastdds_link.xml
#   at the station  sudo sysctl net.ipv4.ipfrag_time=3 net.ipv4.ipfrag_high_thresh=134217728
/**:
  ros__parameters:
    crop: 1.0
    # Enough margin for a humanoid's sway. The view uses only what the motion needs.
    fill: 0.35

    # Half the bytes of the default. A frame should fit in a 64 kB datagram: for a camera larger
    # than 640×480, also set output_width to 800 or so, or lower this to between 20 and 30.
    jpeg_quality: 50

    # A lost frame is sent again only while it is among the last three, so none waits long for it.
    qos_overrides:
      stabilized/image/compressed:
        publisher:
          depth: 3
