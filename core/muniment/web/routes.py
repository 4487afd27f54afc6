"""Every page and every route of the API that the core has."""

from muniment.kernel.plugin_host.host import PluginHost
from muniment.web.api import access as access_api
from muniment.web.api import accounts as accounts_api
from muniment.web.api import audit as audit_api
from muniment.web.api import dossiers as records_dossier_api
from muniment.web.api import filing_policy as records_policy_api
from muniment.web.api import items as records_api
from muniment.web.api import records as records_record_api
from muniment.web.api import reports as reports_api
from muniment.web.api import retention as retention_api
from muniment.web.api import scheme_changes as classification_change_api
from muniment.web.api import schemes as classification_api
from muniment.web.api import types as records_type_api
from muniment.web.api import vocabularies as classification_vocabulary_api
from muniment.web.api.framework.plugin_routes import Tagged, plugin_routes
from muniment.web.pages.access import item_access as access_pages
from muniment.web.pages.access import roles as access_role_pages
from muniment.web.pages.accounts import api_tokens as accounts_token_pages
from muniment.web.pages.accounts import groups as accounts_group_pages
from muniment.web.pages.accounts import preferences as accounts_preference_pages
from muniment.web.pages.accounts import sign_in as accounts_sign_in_pages
from muniment.web.pages.accounts import users as accounts_pages
from muniment.web.pages.audit import audit_log as audit_pages
from muniment.web.pages.backups import backups as storage_pages
from muniment.web.pages.classification import scheme_changes as classification_change_pages
from muniment.web.pages.classification import scheme_files as classification_exchange_pages
from muniment.web.pages.classification import schemes as classification_pages
from muniment.web.pages.classification import vocabularies as classification_vocabulary_pages
from muniment.web.pages.home import home as web_pages
from muniment.web.pages.mail import settings as services_mail_pages
from muniment.web.pages.plugins import administration as plugins_pages
from muniment.web.pages.records import dossiers as records_dossier_pages
from muniment.web.pages.records import downloads as records_file_pages
from muniment.web.pages.records import filing_policy as records_policy_pages
from muniment.web.pages.records import items as records_pages
from muniment.web.pages.records import records as records_record_pages
from muniment.web.pages.records import types as records_type_pages
from muniment.web.pages.records import upload as records_capture_pages
from muniment.web.pages.reports import exports as reports_export_pages
from muniment.web.pages.reports import reports as reports_pages
from muniment.web.pages.retention import after_recovery as retention_recovery_pages
from muniment.web.pages.retention import destruction as retention_destruction_pages
from muniment.web.pages.retention import item_retention as retention_item_pages
from muniment.web.pages.retention import lists as retention_list_pages
from muniment.web.pages.retention import overviews as retention_pages

PAGES = [
    *access_pages.PAGES,
    *access_role_pages.PAGES,
    *accounts_group_pages.PAGES,
    *accounts_pages.PAGES,
    *accounts_preference_pages.PAGES,
    *accounts_sign_in_pages.PAGES,
    *accounts_token_pages.PAGES,
    *audit_pages.PAGES,
    *classification_change_pages.PAGES,
    *classification_exchange_pages.PAGES,
    *classification_pages.PAGES,
    *classification_vocabulary_pages.PAGES,
    *plugins_pages.PAGES,
    *records_capture_pages.PAGES,
    *records_dossier_pages.PAGES,
    *records_file_pages.PAGES,
    *records_pages.PAGES,
    *records_policy_pages.PAGES,
    *records_record_pages.PAGES,
    *records_type_pages.PAGES,
    *reports_export_pages.PAGES,
    *reports_pages.PAGES,
    *retention_destruction_pages.PAGES,
    *retention_item_pages.PAGES,
    *retention_list_pages.PAGES,
    *retention_pages.PAGES,
    *retention_recovery_pages.PAGES,
    *services_mail_pages.PAGES,
    *storage_pages.PAGES,
    *web_pages.PAGES,
]
MENU_ENTRIES = [
    access_pages.MENU_ENTRY,
    access_role_pages.ROLES_ENTRY,
    access_role_pages.LEVELS_ENTRY,
    accounts_group_pages.GROUPS_ENTRY,
    accounts_pages.USERS_ENTRY,
    accounts_pages.SECURITY_ENTRY,
    audit_pages.MENU_ENTRY,
    classification_pages.MENU_ENTRY,
    classification_vocabulary_pages.MENU_ENTRY,
    plugins_pages.MENU_ENTRY,
    records_dossier_pages.MENU_ENTRY,
    records_policy_pages.FILING_ENTRY,
    records_policy_pages.CHECKERS_ENTRY,
    records_type_pages.MENU_ENTRY,
    reports_pages.MENU_ENTRY,
    retention_destruction_pages.MENU_ENTRY,
    retention_list_pages.MENU_ENTRY,
    retention_pages.MENU_ENTRY,
    retention_pages.HOLDS_ENTRY,
    services_mail_pages.MENU_ENTRY,
    storage_pages.MENU_ENTRY,
    web_pages.MENU_ENTRY,
]
PANELS = [retention_pages.WAITING, retention_recovery_pages.PAUSED, storage_pages.WARNINGS]
_API_MODULES = [
    access_api,
    accounts_api,
    audit_api,
    classification_api,
    classification_change_api,
    classification_vocabulary_api,
    records_api,
    records_dossier_api,
    records_policy_api,
    records_record_api,
    records_type_api,
    reports_api,
    retention_api,
]


def api_routes(plugins: PluginHost) -> Tagged:
    """The core's routes under `/api/v1`, and then those of the plugins."""
    own = [(module.TAG, route) for module in _API_MODULES for route in module.ROUTES]
    return (*own, *plugin_routes(plugins))
