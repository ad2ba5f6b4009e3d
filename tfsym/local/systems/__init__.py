"""What a system adds to one equation: vector openings and an indicial matrix. The recurrence is the same."""
