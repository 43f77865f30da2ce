"""The external link that Excel saves in a workbook that uses an add-in's functions."""

from lossfactor._hosts.archives import packed, unpacked

SCHEMAS = "http://schemas.openxmlformats.org"
RELATIONS = f"{SCHEMAS}/officeDocument/2006/relationships"
LINK = "externalLinks/externalLink1.xml"
LINK_TYPE = "application/vnd.openxmlformats-officedocument.spreadsheetml.externalLink+xml"


def link_to_addin(path):
    """Make `[1]` stand for the add-in on another computer."""
    parts = {name: part.decode() for name, part in unpacked(path.read_bytes()).items()}
    for name, before, added in [
        (
            "xl/workbook.xml",
            "<definedNames>",
            '<externalReferences><externalReference r:id="link"/></externalReferences>',
        ),
        (
            "xl/_rels/workbook.xml.rels",
            "</Relationships>",
            f'<Relationship Id="link" Type="{RELATIONS}/externalLink" Target="{LINK}"/>',
        ),
        (
            "[Content_Types].xml",
            "</Types>",
            f'<Override PartName="/xl/{LINK}" ContentType="{LINK_TYPE}"/>',
        ),
    ]:
        parts[name] = parts[name].replace(before, added + before)
    parts[f"xl/{LINK}"] = (
        f'<externalLink xmlns="{SCHEMAS}/spreadsheetml/2006/main" xmlns:r="{RELATIONS}">'
        '<externalBook r:id="book"><sheetNames><sheetName val="lossfactor.conf"/></sheetNames>'
        '<definedNames><definedName name="ED_COST"/><definedName name="ED_DISPATCH"/>'
        "</definedNames></externalBook></externalLink>"
    )
    parts["xl/externalLinks/_rels/externalLink1.xml.rels"] = (
        f'<Relationships xmlns="{SCHEMAS}/package/2006/relationships">'
        f'<Relationship Id="book" Type="{RELATIONS}/externalLinkPath" TargetMode="External" '
        'Target="file:///C:/Users/other/XLSTART/lossfactor.xlam"/></Relationships>'
    )
    path.write_bytes(packed(parts))
