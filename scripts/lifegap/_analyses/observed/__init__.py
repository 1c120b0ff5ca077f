"""What was observed: life expectancy by group, and the gap."""
