"""Published protocols, which follow their authors' estimation step for step."""
