"""The set-up guide leads the operator's home page."""

from ejiaoyi.accounts.web.home import show_on_home

show_on_home("setup", rank=0)
