# For a person who drives by the image: the whole field of view, with no delay. Its edges may come
# from earlier frames, so it is not for perception. See docs/drive.md.
#
# Over a slow or lossy link, watch the H.264 video, and set this on the robot:
#   export FASTRTPS_DEFAULT_PROFILES_FILE=/path/to/fastdds_link.xml
/**:
  ros__parameters:
    crop: 1.0
    # Enough margin for a humanoid's sway. The view uses only what the motion needs.
    fill: 0.35
    # A fisheye keeps its width.
    projection: auto
    # The view starts a turn when cmd_vel does.
    responsiveness: 0.5

    # For viewers of JPEG: half the bytes of the default.
    jpeg_quality: 50

    # A lost JPEG is sent again only while it is among the last three, so none waits long for it.
    qos_overrides:
      stabilized/image/compressed:
        publisher:
          depth: 3
