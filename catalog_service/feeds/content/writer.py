"""An entry as a document that can be posted."""

from lxml import etree

from catalog_service.feeds.content.entries import ATTRIBUTE_TYPES, GROUPS, Entry


def write_item(entry: Entry) -> bytes:
    root = etree.Element("items", version="1")
    item = etree.SubElement(root, "item", id=str(entry.reference.id), type=str(entry.reference.type))
    groups = {"": item}
    for part in entry.parts:
        group = GROUPS.get(part.kind, "")
        if group not in groups:
            groups[group] = etree.SubElement(item, group)
        if part.kind in ATTRIBUTE_TYPES:
            etree.SubElement(groups[group], "attribute", key=part.key, value=part.text, type=part.kind)
        else:
            named = {"currency" if part.kind == "price" else "key": part.key} if part.key else {}
            etree.SubElement(groups[group], part.kind, named).text = part.text
    return etree.tostring(root, encoding="UTF-8", xml_declaration=True, pretty_print=True)
