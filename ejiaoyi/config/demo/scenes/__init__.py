"""Each module has `events(world)`, which yields its part of the story."""
