"""What the launch files share. `arguments` needs no launch system."""
