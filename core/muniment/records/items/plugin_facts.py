"""What plugins have to say about an item."""

from dataclasses import dataclass

from muniment.base.messages import Message
from muniment.kernel.actor import Actor
from muniment.kernel.plugin_host.failures import plugin_failed
from muniment.kernel.plugin_host.host import call
from muniment.kernel.unit_of_work import reading
from muniment.records.items.item import Item


@dataclass(frozen=True)
class Fact:
    """A line among the facts of an item, for the hook `item_facts`."""

    label: Message
    value: Message | str
    url: str = ""
    """A page of this site that tells more."""
    warns: bool = False


def plugin_facts(actor: Actor, item: Item) -> list[Fact]:
    facts = []
    for implementation in actor.installation.plugins.implementations("item_facts"):
        name = implementation.plugin_name
        try:
            with reading(actor) as work, work.apart():
                facts.extend(call(implementation, {"actor": actor, "item": item}))
        except Exception as error:
            plugin_failed(actor.installation.home, name, "a plugin's facts failed", error)
            notice = Message("The plugin %(name)s could not show its part.", name=name)
            facts.append(Fact(Message("Plugin"), notice))
    return facts
