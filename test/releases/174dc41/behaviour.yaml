walk: {seed: 3, duration: 10, turns: 0.3, width: 160, height: 120, colour: false}
methods:
  estimator=optical_flow: {kept: 0.8007, least_kept: 0.8, shake: 0.1451}
  estimator=template: {kept: 0.8007, least_kept: 0.8, shake: 0.2424}
  estimator=sift: {kept: 0.8007, least_kept: 0.8, shake: 0.1629}
  estimator=harris: {kept: 0.8006, least_kept: 0.8, shake: 0.2037}
  estimator=block: {kept: 0.8007, least_kept: 0.8, shake: 0.1939}
  estimator=none: {kept: 0.8007, least_kept: 0.8, shake: 0.1764}
  smoother=elastic: {kept: 0.8006, least_kept: 0.8, shake: 0.1483}
  smoother=lowpass: {kept: 0.8005, least_kept: 0.8, shake: 0.2225}
  smoother=adaptive_kalman: {kept: 0.8004, least_kept: 0.8, shake: 0.1862}
  smoother=sage_husa: {kept: 0.8005, least_kept: 0.8, shake: 0.233}
  smoother=particle: {kept: 0.8007, least_kept: 0.8, shake: 0.5128}
  smoother=imm: {kept: 0.8004, least_kept: 0.8, shake: 0.1961}
  smoother=kalman: {kept: 0.8004, least_kept: 0.8, shake: 0.2116}
  smoother=mean: {kept: 0.8005, least_kept: 0.8, shake: 0.2726}
  smoother=attenuation: {kept: 0.8005, least_kept: 0.8, shake: 0.256}
  motion_model=translation: {kept: 0.8, least_kept: 0.8, shake: 0.2492}
  motion_model=similarity: {kept: 0.8568, least_kept: 0.798, shake: 0.1647}
  motion_model=affine: {kept: 0.8845, least_kept: 0.8, shake: 0.1763}
