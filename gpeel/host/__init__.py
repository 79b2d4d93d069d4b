"""What this process may use of its machine: memory and cores, and the threads that share long array passes."""
