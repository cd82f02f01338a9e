"""From a component's equations to code that evaluates a whole batch of instances."""
