"""Reading tables as people save them: CSV files and workbooks, and their numbers, dates and times."""
