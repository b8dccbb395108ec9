"""The whole problem as a mixed-integer programme, solved by HiGHS."""
