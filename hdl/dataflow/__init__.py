"""From blocks to wired components: groups, copies that take words in turn, and registers on links."""
