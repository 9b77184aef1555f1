from django.urls import include, path

from ejiaoyi.accounts.web.urls import api_patterns, page_patterns
from ejiaoyi.config import api_docs

urlpatterns = [
    path("api/v1/schema/", api_docs.schema, name="schema"),
    path("api/v1/", include((api_patterns(), "api"))),
    *page_patterns(),
]

handler404 = "ejiaoyi.config.errors.not_found"
handler500 = "ejiaoyi.config.errors.server_error"
