"""What is doubtful in a problem's data, found before any run."""
