"""Heat transfer, friction and void fraction inside the tubes."""
