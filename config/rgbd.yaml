# For a colour and depth camera on a legged robot: both streams come from one virtual camera, which
# neither shakes nor bobs, and every distance is a measurement. See docs/navigate.md.
#
# Remap depth to the driver's depth that is aligned to the colour image.
/**:
  ros__parameters:
    # Stabilize the position too. `rotation` takes half the CPU, and leaves no occlusion holes.
    motion_model: rigid

    # Navigation needs only current pixels, no added latency, and the virtual frame on /tf.
    fill: 0.0
    lookahead: 0
    publish_tf: true
