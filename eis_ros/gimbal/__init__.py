"""Where should the view be aimed? Holding, panning and following each give the smoother a goal."""
