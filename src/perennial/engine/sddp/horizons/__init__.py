"""What follows the last stage. Each kind of horizon is one class."""
