"""Newton's method for any steady problem. With one exact step and a check, it solves the linear ones too."""
