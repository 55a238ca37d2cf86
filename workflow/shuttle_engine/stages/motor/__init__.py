"""The rules of motor.smk, one module each."""
