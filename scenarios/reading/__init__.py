"""Reading studies, plans and schedules from files."""
