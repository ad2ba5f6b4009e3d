"""The result of `solve`: its values, its series at the ends, its presentation and its plots."""
