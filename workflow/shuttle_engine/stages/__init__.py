"""What every stage shares. Each folder holds the stages of one rule file."""
