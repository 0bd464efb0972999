"""What users do: run, reproduce, submit, replay and estimate."""
