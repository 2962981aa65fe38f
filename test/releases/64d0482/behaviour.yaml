walk: {seed: 3, duration: 10, turns: 0.3, width: 160, height: 120, colour: false}
methods:
  estimator=optical_flow: {kept: 0.8006, least_kept: 0.8, shake: 0.157}
  estimator=template: {kept: 0.8008, least_kept: 0.8, shake: 0.2019}
  estimator=sift: {kept: 0.8006, least_kept: 0.8, shake: 0.1636}
  estimator=harris: {kept: 0.8006, least_kept: 0.8, shake: 0.1772}
  estimator=block: {kept: 0.8008, least_kept: 0.8, shake: 0.1717}
  estimator=none: {kept: 0.8005, least_kept: 0.8, shake: 0.1777}
  smoother=elastic: {kept: 0.8005, least_kept: 0.8, shake: 0.1574}
  smoother=lowpass: {kept: 0.8005, least_kept: 0.8, shake: 0.2164}
  smoother=adaptive_kalman: {kept: 0.8004, least_kept: 0.8, shake: 0.1833}
  smoother=sage_husa: {kept: 0.8006, least_kept: 0.8, shake: 0.2308}
  smoother=particle: {kept: 0.8014, least_kept: 0.8, shake: 0.5226}
  smoother=imm: {kept: 0.8004, least_kept: 0.8, shake: 0.1917}
  smoother=kalman: {kept: 0.8004, least_kept: 0.8, shake: 0.2049}
  smoother=mean: {kept: 0.8005, least_kept: 0.8, shake: 0.2691}
  smoother=attenuation: {kept: 0.8005, least_kept: 0.8, shake: 0.2546}
  motion_model=rigid: {kept: 0.7948, least_kept: 0.7885, shake: 0.1484}
  motion_model=translation: {kept: 0.8, least_kept: 0.8, shake: 0.2499}
  motion_model=similarity: {kept: 0.4341, least_kept: 0.2064, shake: 0.3011}
  motion_model=affine: {kept: 0.635, least_kept: 0.5115, shake: 0.1859}
