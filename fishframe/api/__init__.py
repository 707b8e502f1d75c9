"""The public function behind each command. It checks its arguments, calls the science and writes the report."""
