"""The functional administrator's pages: providers, vaccines and settings."""

from muniment.sdk import N_, Message
from muniment.sdk.text import clean_line
from muniment.sdk.web import FORM, Fields, MenuEntry, MenuGroup, Reply, Visit, page
from muniment_vaccination import vaccines
from muniment_vaccination.access import holders
from muniment_vaccination.access.pages import ROOT, link_to
from muniment_vaccination.access.texting import can_text
from muniment_vaccination.declarations import ADMINISTER, CONFIGURE
from muniment_vaccination.delivery import layout
from muniment_vaccination.delivery.deliveries import failures, unsent
from muniment_vaccination.delivery.sftp import Server
from muniment_vaccination.entry.fields import FIELDS
from muniment_vaccination.settings import Settings, get_settings, save_settings

_HOME = f"{ROOT}/admin"
_SAVED = Message("Your changes have been saved.")


def _render(visit: Visit, name: str, /, **values: object) -> Reply:
    return visit.render(f"vaccination/{name}.html", configures=visit.may(CONFIGURE), **values)


@page(_HOME, ADMINISTER)
def providers(visit: Visit) -> Reply:
    config, settings = visit.actor.installation.config, get_settings(visit.actor)
    return _render(
        visit,
        "providers",
        providers=(listed := holders.list_providers(visit.actor)),
        failures=failures(visit.actor, listed),
        unsent=unsent(visit.actor),
        can_text=can_text(visit.actor),
        needs_url=bool(config.administration_host and not settings.public_url),
    )


def _card(form: Fields) -> holders.Card:
    return holders.Card(form["name"], form["mobile"], form["agb"], form["email"].strip())


def _new_link(visit: Visit, provider: holders.Holder) -> Reply:
    token = holders.set_provider_link(visit.actor, provider.id, new=True)
    return _render(visit, "link", back=_HOME, who=None, **link_to(visit, provider, token))


@page(f"{_HOME}/providers/new", ADMINISTER, FORM)
def new_provider(visit: Visit) -> Reply:
    if visit.posted:
        with visit.attempt():
            return _new_link(visit, holders.save_provider(visit.actor, None, _card(visit.form)))
    return _render(visit, "provider", provider=None)


@page(f"{_HOME}/providers/{{provider_id}}", ADMINISTER, FORM)
def provider(visit: Visit, provider_id: int) -> Reply:
    found = holders.get_provider(visit.actor, provider_id)
    if visit.posted:
        with visit.attempt():
            if visit.form["do"] == "renew":
                return _new_link(visit, found)
            if visit.form["do"] == "revoke":
                holders.set_provider_link(visit.actor, found.id, new=False)
            else:
                holders.save_provider(visit.actor, found.id, _card(visit.form))
            return visit.redirect(_HOME, _SAVED)
    return _render(visit, "provider", provider=found)


@page(f"{_HOME}/vaccines", ADMINISTER, FORM)
def vaccine_list(visit: Visit) -> Reply:
    form = visit.form
    if visit.posted:
        with visit.attempt():
            if name := form["use"] or form["retire"]:
                vaccines.set_in_use(visit.actor, name, "use" in form)
            else:
                vaccines.add_vaccine(
                    visit.actor,
                    vaccines.Vaccine(form["name"], form["against"], form["atc"], form["snomed"]),
                )
            return visit.redirect(visit.path, _SAVED)
    return _render(visit, "vaccines", vaccines=vaccines.get_vaccines(visit.actor).listed)


def _wanted(form: Fields) -> Settings:
    def text(name: str) -> str:
        return clean_line(form[name])[:2000]

    placed = sorted(
        (key for key in FIELDS if text(f"place-{key}")),
        key=lambda key: form.number(f"place-{key}", 999),
    )
    columns = tuple((key, text(f"heading-{key}")) for key in placed)
    return Settings(
        revision=form.number("revision"),
        public_url=text("public_url"),
        gateway=text("gateway"),
        gateway_url=text("gateway_url"),
        gateway_account=text("gateway_account"),
        gateway_secret=text("gateway_secret"),
        sms_sender=text("sms_sender"),
        countries=tuple(text("countries").upper().replace(",", " ").split()),
        by_sftp=form["route"] == "sftp",
        server=Server(
            text("host"),
            form.number("port"),
            text("user"),
            text("folder"),
            text("host_key"),
            form["password"],
        ),
        layout=layout.Layout(
            columns, text("separator"), text("date_format"), text("encoding"), "header" in form
        ),
        keep_days=form.number("keep_days"),
        coarsen="coarsen" in form,
    )


@page(f"{_HOME}/settings", CONFIGURE, FORM)
def settings(visit: Visit) -> Reply:
    if visit.posted:
        with visit.attempt():
            save_settings(visit.actor, _wanted(visit.form))
            return visit.redirect(visit.path, _SAVED)
    found = get_settings(visit.actor)
    return _render(
        visit,
        "settings",
        settings=found,
        gateways=[
            (one.name, one.label)
            for one in visit.actor.installation.plugins.collect("sms_gateways")
        ],
        fields=FIELDS,
        places={
            key: (place, heading) for place, (key, heading) in enumerate(found.layout.columns, 1)
        },
        layout=layout,
    )


@page(f"{_HOME}/guide", ADMINISTER)
def guide(visit: Visit) -> Reply:
    return _render(visit, "admin_guide")


PAGES = (providers, new_provider, provider, vaccine_list, settings, guide)
MENU_ENTRY = MenuEntry(N_("Vaccinations"), providers, "beaker", MenuGroup.ADMINISTRATION, 75)
