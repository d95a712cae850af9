"""The book, as a reader sees it."""


def test_the_front_page_opens_from_disk_and_from_a_server(book, visit, serve):
    for address in (book / "index.html", serve(book)):
        assert "Will the network hold?" in visit(address).inner_text("article h1")
