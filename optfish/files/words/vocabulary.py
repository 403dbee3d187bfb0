"""The words of headers, in English, French, Spanish, Portuguese and Indonesian: lower case, without accents."""


def _set(text: str) -> frozenset[str]:
    return frozenset(text.split())


# What a column measures.
CATCH = _set("""
    catch catches landings landing landed yield harvest removals production ct capture captures prise prises
    debarquement debarquements debarquees captura capturas desembarque desembarques desembarco desembarcos descarga
    descargas produccion producao tangkapan produksi pendaratan
""")
EFFORT = _set("effort efforts eff esfuerzo esforco upaya")
CATCH_RATE = _set("cpue lpue wpue npue pue rendement rendements")
SURVEY = _set("survey surveys campagne campana campanha crucero cruzeiro survei")
ABUNDANCE = _set("abundance bt abondance abundancia kelimpahan")
INDEX = _set("index indices indice indeks")
# What a title, or a file's or sheet's name, says its figures are. The first that fits is taken.
TITLES = {"CPUE": CATCH_RATE, "survey": SURVEY, "index": INDEX | ABUNDANCE, "catch": CATCH, "effort": EFFORT}
LENGTH = _set("length lengths size midlength midlengths longueur taille talla longitud comprimento panjang")
SINGLE_LENGTH = _set("tl fl sl len")
# What effort is counted in.
CRAFT = _set("""
    boat boats vessel vessels canoe canoes fisher fishers fishermen bateau bateaux navire navires pirogue pirogues
    pecheur pecheurs barco barcos embarcacion embarcaciones embarcacao embarcacoes pescador pescadores kapal perahu
    nelayan
""")
OPERATIONS = _set("""
    trip trips days nights hours hauls hooks sets jours heures sorties marees hamecons dias horas viajes lances anzuelos
    mareas viagens anzois hari jam
""")
OPERATION = _set("""
    day night hour hr hrs h haul hook set tow tows trap traps pot pots net nets station min jour heure sortie maree
    trait dia hora viaje lance marea viagem km nm ha unit unite unidad unidade satuan
""")

# Words that leave a column what it is.
TOTAL = _set("total totals totale totales totaux totais combined all overall both sum jumlah")
PLAIN = _set("""
    of the in at for and by de d du des l la le les en a au del el do da dos das em fishing fished fish fishery
    fisheries sea peche mer pesca pesquero pesquera pesqueiro mar ikan hasil penangkapan tangkap melaut annual yearly
    monthly quarterly annuel annuelle annuelles anual anuales anuais tahunan obs observed observe observee observado
    observada reported recorded official estimated estimate estimates est estimee estimada nominal nominale nominales
    standard standardised standardized standardise standardisee estandar estandarizado estandarizada padronizado
    padronizada standar effective efectivo efetivo relative relatif relativa scaled
    biomass biomasse biomasa biomassa stock exploitable vulnerable spawning adult weight wt live whole round wet
    poids peso berat volume quantity qty amount quantite quantites cantidad quantidade data series rate rates taux tasa
    taxa laju raw retained gross synthetic
""")
COUNTED = _set("n no nb num number numbers nombre numero count counts individuals")
# Words that tell one fleet or index from another.
GEARS = _set("""
    trawl trawls trawler trawlers longline longlines longliners gillnet gillnets seine seines seiners purse handline
    handlines line lines pole troll trap traps pot pots dredge beam otter pair bottom midwater gill driftnet baitboat
    ll ps gn bb commercial recreational artisanal industrial subsistence sport inshore offshore coastal domestic foreign
    chalut chalutiers palangre senne filet artisanale industrielle arrastre cerco enmalle artesanal arrasto espinhel
    emalhe pukat jaring pancing rawai bagan payang other others
""")
PLACES = _set("""
    north south east west northern southern eastern western central nord sud ouest norte sur sul este oeste angola
    argentina australia bangladesh belgium benin brazil burundi cameroon canada chad chile china colombia congo denmark
    ecuador egypt eu faroe finland france gambia germany ghana greece greenland guinea iceland india indonesia iran
    ireland italy japan kenya korea liberia madagascar malawi malaysia maldives mali mauritania mexico morocco
    mozambique myanmar namibia netherlands nigeria norway oman pakistan panama peru philippines poland portugal russia
    rwanda scotland senegal seychelles somalia spain sweden taiwan tanzania thailand tunisia turkey uganda uk uruguay
    us usa venezuela vietnam yemen zambia zimbabwe
""")
KINDS_OF_INDEX = _set("""
    acoustic hydroacoustic aerial egg research scientific demersal pelagic fleet logbook glm gam vast spring summer
    autumn fall winter early late old new hist historical acoustique acustico acustica akustik q
""")
SPECIES = _set("""
    cod haddock hake herring mackerel sardine sardinella anchovy sprat tuna skipjack yellowfin bigeye albacore swordfish
    shark plaice sole whiting saithe pollock bream perch tilapia snapper grouper shrimp prawn prawns lobster crab squid
    octopus kapenta chambo usipa dagaa
""")

# Words that make a column something about a measure, and not the measure itself.
STATISTICS = {
    "cv": _set("cv cvs rse pse"),
    "se": _set("se ses sd stdev stddev stderr sem sigma error errors err deviation dev erreur erro ecart desviacion"),
    "variance": _set("var variance varianza variancia"),
    "lower": _set("lower low lo lwr lcl lci lb inf inferieur inferieure inferior bawah"),
    "upper": _set("upper high hi upp upr ucl uci ub sup superieur superieure superior atas"),
}
BESIDE_A_STATISTIC = _set(
    "std ci cl confidence interval limit bound ic limite borne type percent pct batas padrao tipica"
)
PERCENT = _set("pse percent percentage pct pourcent pourcentage porcentaje percentagem porcentagem persen")
LOG = _set("log ln logged logarithm lognormal")
MONEY = _set("usd eur gbp idr rp mwk zmw kes tzs ugx cfa fcfa xof brl mxn dollars euros rupiah")
MEAN = _set("mean average avg moyen moyenne media medio promedio rata")
PRICE = _set("price prices prix precio preco harga")
COST = _set("cost costs cout costo custo biaya")
DESCRIPTIVE = (
    MONEY
    | PRICE
    | COST
    | _set("""
    value values revenue profit income wage fuel subsidy tax deflator cpi inflation gdp valeur valor nilai
    ci share percent percentage pct proportion prop
    fraction ratio pred predicted fit fitted expected model modelled forecast projected residual residuals resid smooth
    smoothed trend anomaly lag lagged previous prev last next diff difference change growth cumulative cum rank score
    limit limits quota tac target advice advised allowable sustainable potential capacity msy cap max maximum minimum
    range median note notes comment comments remark remarks source flag status quality reliability code id name label
    version ref reference type method design protocol category class date time timing month year quarter week season
    period start end duration site area areas region zone strata stratum station stations transect transects sample
    samples sampled sampling size records observations nobs interviews observer observers coverage positive zero zeros
    depth temperature temp sst salinity oxygen chlorophyll rain rainfall wind level flow climate enso nao soi latitude
    longitude lat lon distance speed length lengths age ages sex maturity recruitment recruits juvenile juveniles
    larvae mortality selectivity vuln catchability efficiency creep power factor multiplier coefficient correction
    conversion weighting lambda crew staff team discard discards discarded bycatch export exports import imports
    aquaculture capita population diversity richness species composition row rows unit units mois mes bulan
    profondeur profundidad profundidade kedalaman temperatura suhu estaciones estacoes stasiun muestras amostras
    echantillons sampel keterangan remarques observaciones observacoes fuente fonte sumber
""")
)

# Hints about the parts of a catch, for where the numbers leave it open.
SUMS = TOTAL | _set("""
    subtotal subtotals tot totaal totalt totali gesamt insgesamt summe zwischensumme suma soma somme ensemble jumla
    toplam razem world monde mundo mondial mundial global tous toutes todos todas semua
    итого всего 合计 合計 小计 小計 总计
""")
EVERY = _set("grand general geral generale sub gears fleets countries areas regions sectors sites months")
REST = _set("other others rest remaining unallocated autres otros otras outros outras resto reste lain lainnya")
YEARLY = _set("annual yearly annuel annuelle anual tahunan nominal live whole round wet weight wt quantity qty")
QUOTA = _set("""
    tac tacs quota quotas cuota cuotas cota cotas kuota kvote acl abc ofl allowable contingent contingente limit limite
    advice
""")
# As in 'non-quota' and 'quota fleet', which are catch.
BESIDE_A_QUOTA = CRAFT | _set("non hors sin sem fuera outside under over holders fleet fleets fishery sector")
OF_WHICH = _set("which thereof dont davon waarvan cuales quais")
MAY_BE_CATCH = _set("""
    bycatch discard discards discarded export juvenile juveniles distance season quarter power observer quota tac
""")
LANDED = _set("""
    landings landing landed retained debarquement debarquements debarquees terre desembarque desembarques desembarco
    desembarcos descarga descargas pendaratan
""")
DISCARDS = _set("discard discards discarded rejet rejets descarte descartes rejeicoes rejeicao buangan")
OFTEN_APART = _set("""
    recreational sport subsistence unreported unallocated illegal iuu plaisance recreative recreativa deportiva
""")
SECTORS = OFTEN_APART | _set("""
    commercial artisanal industrial inshore offshore coastal domestic foreign artisanale industrielle artesanal other
    others north south east west northern southern eastern western central nord sud ouest norte sur sul este oeste uk
""")
EU_MEMBERS = _set("""
    belgium bulgaria croatia cyprus denmark estonia finland france germany greece ireland italy latvia lithuania malta
    netherlands poland portugal romania slovenia spain sweden espagne espana espanha francia franca italie italia
""")
SMALL_CRAFT = _set("canoe canoes pirogue pirogues perahu")
HOOKS = _set("hooks hamecons anzuelos anzois")
KINDS_OF_PLACE = _set("site area areas region zone strata stratum station category class type size code flag")
BIOMASS = _set("biomass biomasse biomasa biomassa ssb tsb stock")
DERIVED = _set("""
    value values revenue valeur valor nilai share proportion prop fraction ratio pred predicted fit fitted forecast
    projected cumulative cum limit limits target advice advised msy length lengths sampled samples change
""")
TRIP = _set("trip voyage sortie maree viaje marea viagem")
HAULS = _set("haul set tow trait lance")

# Columns that divide a year's catch among several rows.
YEAR = _set("year years yr yyyy annee annees ano anos anio anno jahr tahun mwaka")
DATE = _set("date dates datetime timestamp fecha data tanggal tgl time period periode periodo")
MONTH = _set("month months mon mo mm mois mes bulan")
PERIOD = MONTH | _set("""
    quarter qtr q trimestre triwulan kuartal semester semestre half week semaine semana minggu day jour dia season
    saison temporada musim period periode periodo
""")
# In the order in which they are taken for the fleets.
FLEET_KINDS = (
    _set("fleet fleets metier flottille flotte flota frota armada"),
    _set("gear gears engin engins arte artes aparejo petrecho apetrecho alat"),
    _set("country countries nation flag pays pais negara"),
    _set("sector secteur setor sektor"),
)
SUBDIVISION = CRAFT | _set("""
    area areas subarea division region zone district province state county stratum site sites beach port harbour harbor
    village location station lake island trip grade sex lieu debarcadere plage zona puerto porto caleta playa praia
    provincia estado regiao municipio local localidad wilayah wpp provinsi kabupaten kecamatan desa pelabuhan lokasi
    daerah tpi ppi
""")
VALUE = _set("value values amount quantity valeur valor nilai obs observation")
UNIT = _set("unit units measure unite unites unidad unidades unidade satuan")

MONTH_NAMES = {
    name: number
    for number, names in enumerate(
        (
            "jan january janv janvier ene enero janeiro januari",
            "feb february fev fevr fevrier febrero fevereiro februari",
            "mar march mars marzo marco maret",
            "apr april avr avril abr abril",
            "may mai mayo maio mei",
            "jun june juin junio junho juni",
            "jul july juil juillet julio julho juli",
            "aug august aout ago agosto agu ags agt agustus",
            "sep sept september septembre septiembre set setembro",
            "oct october octobre octubre out outubro okt oktober",
            "nov november novembre noviembre novembro",
            "dec december decembre dic diciembre dez dezembro des desember",
        ),
        start=1,
    )
    for name in names.split()
}
