"""The cancellation scheme: its relations, their solution and its verification."""
