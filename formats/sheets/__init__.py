"""Cases and results as workbooks and CSV folders."""
