"""What every other part needs: errors, constants, checks of arguments, vectors, elements and the calendar."""
