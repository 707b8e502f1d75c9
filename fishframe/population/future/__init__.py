"""The projected years of an age-structured model, where they differ: changes, schedules by year, and no fishing."""
