<?xml version="1.0" encoding="UTF-8"?>
<rss version="2.0" xmlns:g="http://base.google.com/ns/1.0">
  <channel>
    <title>Sample shop: new arrivals</title>
    <link>https://shop.example/</link>
    <description>A Google Merchant feed of invented products</description>
    <item>
      <g:id>NEW-101</g:id>
      <g:title>Dune pop-up beach tent</g:title>
      <g:description>A sun shelter that opens by itself and folds into a flat bag.</g:description>
      <g:link>https://shop.example/products/new-101</g:link>
      <g:image_link>/console/demo-images/tent.svg</g:image_link>
      <g:brand>Tarnpeak</g:brand>
      <g:product_type>Camping</g:product_type>
      <g:condition>new</g:condition>
      <g:availability>in_stock</g:availability>
      <g:price>59.00 EUR</g:price>
    </item>
    <item>
      <g:id>NEW-102</g:id>
      <g:title>Junior hiking backpack, 12 l</g:title>
      <g:description>A small pack with a chest strap and a whistle, for ages six to ten.</g:description>
      <g:link>https://shop.example/products/new-102</g:link>
      <g:image_link>/console/demo-images/backpack.svg</g:image_link>
      <g:brand>Tarnpeak</g:brand>
      <g:product_type>Camping</g:product_type>
      <g:condition>new</g:condition>
      <g:availability>in_stock</g:availability>
      <g:price>39.00 EUR</g:price>
    </item>
    <item>
      <g:id>NEW-103</g:id>
      <g:title>Wide-mouth food flask</g:title>
      <g:description>Keeps soup hot until lunch. A folding spoon sits in the lid.</g:description>
      <g:link>https://shop.example/products/new-103</g:link>
      <g:image_link>/console/demo-images/flask.svg</g:image_link>
      <g:brand>Emberfield</g:brand>
      <g:product_type>Camping</g:product_type>
      <g:condition>new</g:condition>
      <g:availability>in_stock</g:availability>
      <g:price>26.50 EUR</g:price>
    </item>
    <item>
      <g:id>NEW-104</g:id>
      <g:title>Cast iron griddle pan</g:title>
      <g:description>Deep ridges char vegetables and drain fat from steaks.</g:description>
      <g:link>https://shop.example/products/new-104</g:link>
      <g:image_link>/console/demo-images/pan.svg</g:image_link>
      <g:brand>Copperlark</g:brand>
      <g:product_type>Kitchen</g:product_type>
      <g:condition>new</g:condition>
      <g:availability>in_stock</g:availability>
      <g:price>49.00 EUR</g:price>
    </item>
    <item>
      <g:id>NEW-105</g:id>
      <g:title>Tall latte mug</g:title>
      <g:description>Half a litre of glazed stoneware, with room for the foam.</g:description>
      <g:link>https://shop.example/products/new-105</g:link>
      <g:image_link>/console/demo-images/mug.svg</g:image_link>
      <g:brand>Kilnmoor</g:brand>
      <g:product_type>Kitchen</g:product_type>
      <g:condition>new</g:condition>
      <g:availability>in_stock</g:availability>
      <g:price>18.00 EUR</g:price>
    </item>
    <item>
      <g:id>NEW-106</g:id>
      <g:title>Lemon tree in a clay pot</g:title>
      <g:description>Scented flowers in spring and fruit in winter. Keep it free of frost.</g:description>
      <g:link>https://shop.example/products/new-106</g:link>
      <g:image_link>/console/demo-images/plant.svg</g:image_link>
      <g:brand>Fernbrook</g:brand>
      <g:product_type>Garden</g:product_type>
      <g:condition>new</g:condition>
      <g:availability>out_of_stock</g:availability>
      <g:price>64.00 EUR</g:price>
    </item>
    <item>
      <g:id>NEW-107</g:id>
      <g:title>Swift clamp lamp</g:title>
      <g:description>Clamps to a shelf or a headboard and turns in any direction.</g:description>
      <g:link>https://shop.example/products/new-107</g:link>
      <g:image_link>/console/demo-images/desk-lamp.svg</g:image_link>
      <g:brand>Lumenwick</g:brand>
      <g:product_type>Lighting</g:product_type>
      <g:condition>new</g:condition>
      <g:availability>in_stock</g:availability>
      <g:price>35.00 EUR</g:price>
    </item>
    <item>
      <g:id>NEW-108</g:id>
      <g:title>Herringbone wool cushion</g:title>
      <g:description>Soft lambswool on both sides, with a hidden zip.</g:description>
      <g:link>https://shop.example/products/new-108</g:link>
      <g:image_link>/console/demo-images/cushion.svg</g:image_link>
      <g:brand>Weft &amp; Willow</g:brand>
      <g:product_type>Textiles</g:product_type>
      <g:condition>new</g:condition>
      <g:availability>in_stock</g:availability>
      <g:price>42.00 EUR</g:price>
    </item>
  </channel>
</rss>
