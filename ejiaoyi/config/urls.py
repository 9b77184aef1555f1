from django.urls import include, path

from ejiaoyi.accounts.web.urls import api_patterns, page_patterns

urlpatterns = [
    path("api/v1/", include((api_patterns(), "api"))),
    *page_patterns(),
]

handler404 = "ejiaoyi.config.errors.not_found"
handler500 = "ejiaoyi.config.errors.server_error"
