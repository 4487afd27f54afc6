from muniment.sdk.testing import PluginContract, text_of

from muniment_hello import service


def test_a_contributor_adds_a_note(muniment):
    muniment.user("clerk", "contributor")
    clerk = muniment.visitor("clerk")
    assert "must be filled in" in text_of(clerk.post("/hello", {"text": " "}, status=400))
    assert "Water the <plants>" in text_of(clerk.post("/hello", {"text": "Water the <plants>"}))
    assert "Notitie toevoegen" in clerk.text("/hello", headers={"accept-language": "nl"})


def test_a_reader_may_not(muniment):
    muniment.user("reader")
    muniment.visitor("reader").get("/hello", status=403)
    assert "lack the permission" in muniment.cli.refused("hello", "add", "Hello", "--as", "reader")


def test_the_command_files_a_record(muniment):
    reference = muniment.cli("hello", "add", "Hello").stdout.strip()
    assert muniment.cli.json("show", reference)["state"] == "final"


class TestContract(PluginContract):
    name = "hello"

    def fill(self, muniment):
        service.pin(muniment.operator, service.add_note(muniment.operator, "Hello").id)
