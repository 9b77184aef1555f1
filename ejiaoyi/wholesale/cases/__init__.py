"""Kinds of `calc` case. Nothing here touches the database."""
