"""What a user says about their tables (`options`), and what a command made of each file (`account`)."""
