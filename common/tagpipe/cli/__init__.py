"""What all commands share: options, signals, errors, progress."""
