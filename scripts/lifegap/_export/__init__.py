"""What may leave a secure environment: a list of safe outputs, and the control of each."""
