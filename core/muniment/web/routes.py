"""All that the core answers: the features that have pages, and the modules of the API."""

from muniment.kernel.plugin_host.host import PluginHost
from muniment.web.api import (
    access,
    accounts,
    audit,
    disposal,
    dossiers,
    file_pages,
    filing_policy,
    items,
    records,
    reports,
    retention,
    scheme_changes,
    schemes,
    types,
    vocabularies,
)
from muniment.web.api.framework.plugin_routes import Tagged, plugin_routes
from muniment.web.pages.access import hooks as access_hooks
from muniment.web.pages.accounts import hooks as accounts_hooks
from muniment.web.pages.audit import hooks as audit_hooks
from muniment.web.pages.backups import hooks as backups_hooks
from muniment.web.pages.classification import hooks as classification_hooks
from muniment.web.pages.home import hooks as home_hooks
from muniment.web.pages.mail import hooks as mail_hooks
from muniment.web.pages.plugins import hooks as plugins_hooks
from muniment.web.pages.records import hooks as records_hooks
from muniment.web.pages.reports import hooks as reports_hooks
from muniment.web.pages.retention import hooks as retention_hooks

FEATURES = [
    access_hooks,
    accounts_hooks,
    audit_hooks,
    classification_hooks,
    plugins_hooks,
    records_hooks,
    reports_hooks,
    retention_hooks,
    mail_hooks,
    backups_hooks,
    home_hooks,
]
_API_MODULES = [
    access,
    accounts,
    audit,
    schemes,
    scheme_changes,
    vocabularies,
    items,
    dossiers,
    filing_policy,
    file_pages,
    records,
    types,
    reports,
    retention,
    disposal,
]


def api_routes(plugins: PluginHost) -> Tagged:
    """The core's routes under `/api/v1`, and then those of the plugins."""
    own = [(module.TAG, route) for module in _API_MODULES for route in module.ROUTES]
    return (*own, *plugin_routes(plugins))
