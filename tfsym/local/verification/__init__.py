"""The exact check behind `verify()`. It shares no series arithmetic with the engine."""
