"""One planner a stage. Its `plan` checks the inputs, and returns None if the stage does not run."""
