# Filling in the columns of a sheet.
