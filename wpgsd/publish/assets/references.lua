-- Quarto's numbering, cross-references and citations, for the pages that book.lua has read.

local NAMES = { fig = "Figure", tbl = "Table", eq = "Equation", sec = "Section" }
local stringify = pandoc.utils.stringify

-- Numbers a page's headings, figures, tables and equations, and records them in `targets`.
local function number(page, targets, complain)
  local counts = { fig = 0, tbl = 0, eq = 0, sec = 0 }
  local function record(id, name, figure)
    if targets[id] then complain(page, "#" .. id .. " is also a label in " .. targets[id].page.file) end
    targets[id] = { page = page, name = name, number = figure }
  end
  local function count(kind)
    counts[kind] = counts[kind] + 1
    return (page.number and page.number .. "." or "") .. counts[kind]
  end
  local function float(id, body, caption)
    local kind = id:sub(1, 3)
    local figure = count(kind)
    record(id, NAMES[kind], figure)
    local label = pandoc.Inlines { pandoc.Strong(NAMES[kind] .. "\u{a0}" .. figure .. "."), pandoc.Space() }
    return pandoc.Figure(body, { pandoc.Plain(label .. caption) }, { id, { kind } }), false
  end

  page.blocks = page.blocks:walk {
    traverse = "topdown",
    Header = function(header)
      local counted = page.number and header.level <= 2 and not header.classes:includes("unnumbered")
      local figure = counted and (header.level == 1 and page.number or count("sec")) or nil
      header.attributes.number = figure
      if header.identifier:match("^sec%-") then
        local name = header.level > 1 and NAMES.sec or "Chapter"
        record(header.identifier, figure and name, figure or stringify(header))
      end
      return header
    end,
    Div = function(div)
      if div.identifier:match("^fig%-") or div.identifier:match("^tbl%-") then
        local caption = div.content:remove()
        return float(div.identifier, div.content, caption.content)
      end
      local first = div.content[1]
      if (div.classes[1] or ""):match("^callout") and first and first.t == "Header" then
        div.content[1] = pandoc.Div(pandoc.Plain(first.content), { class = "callout-title" })
        return div
      end
    end,
    Figure = function(figure)
      if figure.identifier:match("^fig%-") then
        return float(figure.identifier, figure.content, pandoc.utils.blocks_to_inlines(figure.caption.long))
      end
    end,
    Table = function(tbl)
      local id, caption = tbl.identifier, pandoc.utils.blocks_to_inlines(tbl.caption.long)
      if id:match("^tbl%-") then
        tbl.identifier, tbl.caption.long = "", {}
        return float(id, { tbl }, caption)
      end
    end,
    Inlines = function(inlines)
      for place, inline in ipairs(inlines) do
        local after = inline.t == "Math" and inlines[place + 2]
        local id = after and after.t == "Str" and after.text:match("^{#(eq%-.*)}$")
        if id then
          record(id, NAMES.eq, count("eq"))
          inlines[place] = pandoc.Span(inline, { id, { "equation" }, { number = targets[id].number } })
          inlines[place + 2] = pandoc.Str("")
        end
      end
      return inlines
    end,
  }
end

local function cross_reference(cite, page, targets, known, complain)
  local links = pandoc.Inlines {}
  for _, citation in ipairs(cite.citations) do
    local id = citation.id:gsub("^%u", string.lower)
    local target = targets[id]
    if target then
      local bare = citation.mode == "SuppressAuthor" or not target.name
      local name = #citation.prefix > 0 and stringify(citation.prefix) or not bare and target.name
      if #links > 0 then links:extend { pandoc.Str(","), pandoc.Space() } end
      local text = (name and name .. "\u{a0}" or "") .. target.number
      links:insert(pandoc.Link(text, "/" .. target.page.file .. "#" .. id))
      links:extend(citation.suffix)
    elseif not known[citation.id] then
      complain(page, "@" .. citation.id .. " is neither a label nor in the bibliography")
      return cite.content
    end
  end
  return #links > 0 and links or nil
end

-- Links that it makes start with "/" and name a chapter's source, or are citeproc's "#ref-...".
return function(pages, meta, complain)
  local targets, known, whole = {}, {}, pandoc.Blocks {}
  local everything = pandoc.Pandoc({}, { bibliography = meta.bibliography })
  everything.meta.nocite = pandoc.read("@*").blocks[1].content
  for _, reference in ipairs(pandoc.utils.references(everything)) do known[reference.id] = true end
  for _, page in ipairs(pages) do number(page, targets, complain) end
  for _, page in ipairs(pages) do
    whole:insert(pandoc.Div(page.blocks:walk {
      Cite = function(cite) return cross_reference(cite, page, targets, known, complain) end,
    }))
  end
  whole = pandoc.utils.citeproc(pandoc.Pandoc(whole, meta)).blocks
  for place, page in ipairs(pages) do page.blocks = whole[place].content end
  -- With no #refs in any chapter, the list of references ends the last one.
  pages[#pages].blocks:extend { table.unpack(whole, #pages + 1) }
end
