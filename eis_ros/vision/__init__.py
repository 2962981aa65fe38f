"""Which points are the scene, and how did it move? Tracking, the scene's fit and egomotion."""
