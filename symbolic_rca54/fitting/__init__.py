"""From a user's model to the derivation that covers it."""
