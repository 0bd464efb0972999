"""What users do: run, check, reproduce, submit and replay."""
