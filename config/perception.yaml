# For a detector on a robot that walks or flies. See docs/detect.md.
/**:
  ros__parameters:
    # Every pixel is from the current frame. A wider view than the default loses fewer objects,
    # and leaves more shake, which a detector does not mind.
    crop: 0.9

    deblur: true

    # For a detector that cannot keep up with the camera: stabilized/sharp/image.
    sharp_rate: 3.0
