"""What a search reports: its result, its statistics, and the events that observers see."""
