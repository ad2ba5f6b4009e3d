"""The verb `collocate`: it maps the interval, and solves with numbers or with symbols."""
