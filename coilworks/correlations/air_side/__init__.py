"""Heat transfer, friction and fin efficiency outside the tubes."""
