"""What a planner knows of a system with areas: bounds and estimates from its regions."""
