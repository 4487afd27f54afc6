"""Every page and every route of the API that the core has."""

from muniment.access import api as access_api
from muniment.access import pages as access_pages
from muniment.access import role_pages as access_role_pages
from muniment.accounts import api as accounts_api
from muniment.accounts import group_pages as accounts_group_pages
from muniment.accounts import pages as accounts_pages
from muniment.accounts import preference_pages as accounts_preference_pages
from muniment.accounts import sign_in_pages as accounts_sign_in_pages
from muniment.accounts import token_pages as accounts_token_pages
from muniment.audit import api as audit_api
from muniment.audit import pages as audit_pages
from muniment.classification import api as classification_api
from muniment.classification import change_api as classification_change_api
from muniment.classification import change_pages as classification_change_pages
from muniment.classification import exchange_pages as classification_exchange_pages
from muniment.classification import pages as classification_pages
from muniment.classification import vocabulary_api as classification_vocabulary_api
from muniment.classification import vocabulary_pages as classification_vocabulary_pages
from muniment.plugins import pages as plugins_pages
from muniment.plugins.host import PluginHost
from muniment.records import api as records_api
from muniment.records import capture_pages as records_capture_pages
from muniment.records import dossier_api as records_dossier_api
from muniment.records import dossier_pages as records_dossier_pages
from muniment.records import file_pages as records_file_pages
from muniment.records import pages as records_pages
from muniment.records import policy_api as records_policy_api
from muniment.records import policy_pages as records_policy_pages
from muniment.records import record_api as records_record_api
from muniment.records import record_pages as records_record_pages
from muniment.records import type_api as records_type_api
from muniment.records import type_pages as records_type_pages
from muniment.reports import api as reports_api
from muniment.reports import export_pages as reports_export_pages
from muniment.reports import pages as reports_pages
from muniment.retention import api as retention_api
from muniment.retention import destruction_pages as retention_destruction_pages
from muniment.retention import item_pages as retention_item_pages
from muniment.retention import list_pages as retention_list_pages
from muniment.retention import pages as retention_pages
from muniment.retention import recovery_pages as retention_recovery_pages
from muniment.services import mail_pages as services_mail_pages
from muniment.storage import pages as storage_pages
from muniment.web import pages as web_pages
from muniment.web.api.contributed import Tagged, plugin_routes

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
