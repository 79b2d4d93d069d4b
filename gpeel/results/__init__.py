"""What a method returns: running a job, its result, and saved files and checkpoints."""
